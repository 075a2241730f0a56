// Draws litmus programs, inside a RapidCheck property.
#pragma once

#include <rapidcheck.h>

#include "branching.hpp"

namespace litmus {

inline Step draw_step(int serial, std::size_t locations = 3) {
  using enum std::memory_order;
  Step step{*rc::gen::element(Step::load, Step::load, Step::load, Step::store, Step::store,
                              Step::store, Step::exchange, Step::add, Step::cas, Step::fence),
            *rc::gen::element<std::size_t>(0, 0, 0, 1, 1, 1, 2) % locations, serial,
            *rc::gen::element(0, 0, 1, 2)};
  step.order = *rc::gen::element(relaxed, relaxed, acquire, release, acq_rel, seq_cst, seq_cst);
  if (step.kind == Step::load && (step.order == release || step.order == acq_rel))
    step.order = acquire;
  if (step.kind == Step::store && (step.order == acquire || step.order == acq_rel))
    step.order = release;
  step.failure = step.order == seq_cst ? *rc::gen::element(relaxed, acquire, seq_cst) : relaxed;
  return step;
}

inline Threads draw_program() {
  Threads threads(*rc::gen::element<std::size_t>(2, 2, 3));
  int serial = 0;
  for (std::vector<Step>& steps : threads) {
    for (int left = threads.size() == 2 ? *rc::gen::element(2, 3) : 2; left > 0; --left)
      steps.push_back(draw_step(++serial));
  }
  return threads;
}

inline Statement draw_statement(int serial) {
  using enum std::memory_order;
  Statement statement{*rc::gen::element(Statement::plain, Statement::plain, Statement::plain,
                                        Statement::when, Statement::until, Statement::increment),
                      draw_step(serial, 2),
                      {Step::load, *rc::gen::element<std::size_t>(0, 1), *rc::gen::element(0, 1, 2),
                       0, *rc::gen::element(relaxed, acquire, seq_cst)}};
  if (statement.kind == Statement::increment) statement.step.kind = Step::add;
  return statement;
}

// Small enough for brute force, where a lock costs as much as a statement.
inline Statements draw_statements() {
  Statements threads(*rc::gen::element<std::size_t>(2, 2, 3));
  int serial = 0;
  for (std::vector<Statement>& own : threads) {
    const bool locks = *rc::gen::element(false, true);
    for (int left = threads.size() == 3 && (locks || serial > 2) ? 1 : 2; left > 0; --left)
      own.push_back(draw_statement(++serial));
    if (!locks) continue;
    own.insert(own.begin() + *rc::gen::element<std::ptrdiff_t>(1, std::ssize(own)),
               {Statement::unlock});
    own.insert(own.begin(), {Statement::lock});
    if (own.size() == 4 && *rc::gen::element(false, false, true)) std::swap(own[0], own[1]);
  }
  return threads;
}

}  // namespace litmus
