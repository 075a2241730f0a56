"""Opens failure pages in headless Chromium, and works them with real keys and a real pointer.

ci/page runs this. HEDDLE_BIN is the folder of the programs; screenshots go to HEDDLE_SHOTS.
"""
import json
import os
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By

BIN = Path(os.environ["HEDDLE_BIN"])
SHOTS = Path(os.environ["HEDDLE_SHOTS"])


def operation(thread, op, args, call, end, **more):
    record = {"thread": thread, "op": op, "args": args, "call": call, "return": end}
    return json.dumps(record | more)


def queue_history(taken):
    return [
        operation(0, "enqueue", [1], 0, 1),
        operation(0, "enqueue", [2], 2, 5),
        operation(1, "peek", [], 3, 4, result=1),
        operation(1, "dequeue", [], 6, 7, result=taken),
        operation(0, "enqueue", [3], 8, None),
    ]


class PageTest(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        options = webdriver.ChromeOptions()
        options.binary_location = shutil.which("chromium")
        for flag in ["headless", "disable-gpu", "disable-quic", "no-first-run", "disable-sync",
                     "disable-background-networking", "disable-component-update",
                     "disable-dev-shm-usage", "window-size=1200,1000"]:
            options.add_argument("--" + flag)
        if os.geteuid() == 0:
            options.add_argument("--no-sandbox")
        options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
        service = Service(shutil.which("chromedriver"))
        cls.browser = webdriver.Chrome(service=service, options=options)
        cls.addClassCleanup(cls.browser.quit)
        SHOTS.mkdir(parents=True, exist_ok=True)

    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))

    def tearDown(self):
        # A script's error, or a request that the page's policy refused, would be in the log.
        self.assertEqual(self.browser.get_log("browser"), [])
        self.assertEqual(self.script("return performance.getEntriesByType('resource')"), [])

    def run_program(self, program, *args, status=1):
        done = subprocess.run([BIN / program, *args], cwd=self.folder, text=True,
                              capture_output=True)
        self.assertEqual(done.returncode, status, done.stdout + done.stderr)
        return done.stdout

    def open(self, name):
        self.browser.get((self.folder / "page.html").as_uri())
        self.browser.save_screenshot(str(SHOTS / f"{name}.png"))

    def check(self, name, files, status=1):
        for file, lines in files.items():
            (self.folder / file).write_text("\n".join(lines))
        self.run_program("heddle", "check", "--html", "page.html", *files, status=status)
        self.open(name)

    def replay(self, program, test):
        found = self.run_program(program, "stress", test, "--seed=1", "--schedules=20000", "--json")
        self.run_program(program, "replay", json.loads(found)["replay"], "--html", "page.html")
        self.open(test.replace("/", "-"))

    def script(self, text, *args):
        return self.browser.execute_script(text, *args)

    def all(self, selector):
        return self.browser.find_elements(By.CSS_SELECTOR, selector)

    def texts(self, selector):
        return [node.get_attribute("textContent") for node in self.all(selector)]

    def press(self, *keys):
        ActionChains(self.browser).send_keys(*keys).perform()
        return self.browser.switch_to.active_element.text

    def assert_in_view(self, selector):
        self.assertTrue(self.script("""
            const node = document.querySelector(arguments[0]), box = node.getBoundingClientRect();
            return node.contains(document.elementFromPoint(box.right - 9, box.top + 9));
            """, selector))

    def test_the_timeline_shows_the_witness_the_order_and_the_states(self):
        self.check("queue", {"q": queue_history(2)})
        self.assertEqual(self.texts(".lane"), ["thread 0", "thread 1"])
        self.assertEqual(self.texts(".canvas .witness"),
                         ["◆ enqueue(1)", "◆ enqueue(2)", "✗ dequeue() -> 2"])
        self.assertEqual(self.texts(".canvas .pending"), ["enqueue(3) (pending)"])
        points = [point.rect["x"] + 4 for point in self.all(".point")]
        self.assertEqual(len(points), 3)
        self.assertEqual(points, sorted(points))
        first, second = self.all(".canvas .witness")[:2]
        self.assertTrue(first.rect["x"] < points[0] < first.rect["x"] + first.rect["width"])
        ActionChains(self.browser).move_to_element(second).perform()
        self.assertEqual(self.texts(".inspector code")[1:], ["front [1] back", "front [1, 2] back"])

    def test_the_timeline_works_by_keyboard(self):
        self.check("keys", {"q": queue_history(2)})
        self.assertEqual(self.press(Keys.TAB * 5), "✗ dequeue() -> 2")
        self.assertEqual(self.press(Keys.LEFT), "peek() -> 1")
        self.assertEqual(self.press(Keys.UP), "◆ enqueue(2)")
        self.assertEqual(self.press(Keys.HOME), "◆ enqueue(1)")
        self.assertEqual(self.texts(".inspector code")[1:], ["empty", "front [1] back"])
        self.assertEqual(self.press("w"), "◆ enqueue(2)")
        self.assertEqual(self.press("e"), "✗ dequeue() -> 2")
        self.assertEqual(self.press("ppp"), "◆ enqueue(1)")
        self.assertEqual(self.press("nnn"), "✗ dequeue() -> 2")

    def test_a_million_operations_make_a_small_page_that_opens_at_the_error(self):
        # Each value stays inside for 2,000 operations, so the witness lies far apart.
        line = '{"thread":%d,"op":"%s,"call":%d,"return":%d}'
        lines = []
        for i in range(1_001_000):
            taken = {999_001: 997_002, 999_003: 997_000}.get(i, i - 2001)
            call = f'enqueue","args":[{i}]' if i % 2 == 0 else f'dequeue","result":{taken}'
            if i % 2 == 0 or i > 2000:
                lines.append(line % (i % 8, call, 2 * i, 2 * i + 3))
        self.check("million", {"long": lines})
        self.assertLess((self.folder / "page.html").stat().st_size, 500_000)
        self.assertLess(len(self.all(".op")), 700)
        self.assertEqual(len(self.all(".canvas .witness")), 4)
        self.assertEqual(self.texts("svg .alarm"), ["first error"])
        self.assert_in_view(".canvas .error")
        self.press("ww")
        self.assert_in_view(".canvas :focus")
        self.press("e")
        self.assert_in_view(".canvas .error")
        took = self.script("return performance.getEntriesByType('navigation')[0].loadEventEnd")
        print(f"opened in {took:.0f} ms", end=" ", flush=True)

    def test_users_text_stays_text(self):
        text = "</script><img src=x onerror=alert(1)>"
        read = operation(text, "read", [], 0, 1, result=text)
        self.check("text", {"<b>&amp;": [read], "<i>": [text]})
        self.assertEqual(self.browser.title, "<b>&amp;: not linearizable")
        self.assertEqual(self.texts(".lane"), [text])
        self.assertIn(text, self.texts(".summary")[0])
        self.assertEqual(self.all("img, b, i"), [])
        self.press(Keys.TAB, Keys.DOWN)
        self.assertIn(text, self.texts(".summary")[0])
        self.assertEqual(self.all("img, b, i"), [])

    def test_several_files_share_a_page_with_the_worst_first(self):
        self.check("files", {"good": queue_history(1), "none": ["[]"], "cut": ["{"],
                             "bad": queue_history(2)})
        self.assertEqual(self.texts("option"), ["✗ bad: not linearizable", "! cut: error",
                                                "✓ good: linearizable", "✓ none: linearizable"])
        self.press(Keys.TAB, Keys.DOWN, Keys.DOWN)
        self.assertEqual(self.all(".canvas .error"), [])
        self.assertGreaterEqual(len(self.all(".point")), 4)
        self.press(Keys.DOWN)
        self.assertEqual(self.texts(".summary"), ["The history is empty: nothing was checked."])

    def test_a_trace_is_stepped_beside_its_source(self):
        self.replay("drawn_failures", "tree")
        self.press("f")
        rows = [self.texts("tr.current")[0]]
        sources = []
        for _ in self.all("tbody tr")[1:]:
            self.press("j")
            rows += self.texts("tr.current")
            sources += self.texts(".code .current")
        self.assertEqual(rows, self.texts("tbody tr"))
        self.assertIn("count.store(seen + 1);  // </script>", "\n".join(sources))
        self.press("k")
        self.assertEqual(self.texts("tr.current"), [rows[-2]])
        self.press("fs")
        self.assertEqual(self.all("tr.current"), self.all("tr.switch")[:1])
        self.assertEqual(len(self.all(".canvas .current")), 1)

    def test_a_replayed_wrong_result_has_its_witness(self):
        self.replay("heddle", "broken/aba-stack")
        self.assertEqual(self.texts("svg .alarm"), ["first error"])
        self.assertEqual(len(self.all(".code .current")), 1)

    def test_a_snapshot_is_drawn_with_the_offending_node_marked(self):
        for layout, nodes, edges in [("tree", 5, 5), ("levels", 6, 6), ("array", 8, 0)]:
            with self.subTest(layout):
                self.replay("drawn_failures", layout)
                self.assertEqual(self.texts(".offending .label"), ["✗ <b>2"])
                self.assert_in_view(".offending")
                self.assertEqual(len(self.all(".edge")), edges)
                boxes = [node.rect for node in self.all(".node rect")]
                self.assertEqual(len(boxes), nodes)
                for i, a in enumerate(boxes):
                    for b in boxes[:i]:
                        left, right = sorted([a, b], key=lambda box: box["x"])
                        self.assertTrue(left["x"] + left["width"] <= right["x"] + 4 or
                                        abs(a["y"] - b["y"]) >= a["height"], (a, b))


if __name__ == "__main__":
    unittest.main(verbosity=2)
