"""Shows that tools/check-abi.py catches what breaks callers, and passes what does not."""

import re
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]

# A pattern in the header, its replacement, and what the check must then say.
BREAKS = [
    (r"vr_engine_rewind\(", "vr_engine_reset(", "function vr_engine_rewind"),
    (r"vr_book_size\(size_t", "vr_book_size(uint32_t", "function vr_book_size"),
    (r"VR_ERROR_STALE_BOOK 23", "VR_ERROR_STALE_BOOK 24", "constant VR_ERROR_STALE_BOOK"),
    (r"VR_MAX_ASSETS \d+", "VR_MAX_ASSETS 9", "constant VR_MAX_ASSETS"),
    (r"int32_t vr_status", "uint32_t vr_status", "type vr_status"),
    (r"size_t steps\)", "int steps)", "type vr_progress"),
    (r"\} vr_risk;", "double more; } vr_risk;", "struct vr_risk"),
    (r"double var_error;", "double more; double var_error;", "vr_simulated_risk.var_error"),
    (r"double var_error;", "int64_t var_error;", "vr_simulated_risk.var_error"),
    (r"\} vr_candidate;", "uint32_t more; } vr_candidate;", "ends in padding"),
    (r"\} vr_candidate;", "double more; } vr_candidate;", "FIRST_SIZE"),
]
ADDITIONS = [
    (r"const char \*vr_version", "void vr_more(int count);\nconst char *vr_version"),
    (r"#define VR_OK 0", "#define VR_OK 0\n#define VR_ERROR_MORE 99"),
    (r"VR_MAX_ASSETS (\d+)", r"VR_MAX_ASSETS \g<1>0"),
    (r"vr_book_size\(size_t assets", "vr_book_size(size_t count"),
    (r"uint32_t reserved\[8\];", "uint32_t more; uint32_t reserved[7];"),
]


class CheckTest(unittest.TestCase):
    def check(self, pattern: str, replacement: str) -> "subprocess.CompletedProcess[str]":
        text, count = re.subn(pattern, replacement, (ROOT / "include/volrisk.h").read_text())
        self.assertGreater(count, 0)
        with tempfile.TemporaryDirectory() as folder:
            header = Path(folder, "volrisk.h")
            header.write_text(text)
            command = [sys.executable, str(ROOT / "tools/check-abi.py"), "--header", str(header)]
            return subprocess.run(command, capture_output=True, text=True, check=False)

    def test_breaks_fail_by_name(self) -> None:
        for pattern, replacement, words in BREAKS:
            with self.subTest(replacement):
                result = self.check(pattern, replacement)
                self.assertEqual(result.returncode, 1)
                self.assertIn(words, result.stderr)

    def test_additions_pass(self) -> None:
        for pattern, replacement in ADDITIONS:
            with self.subTest(replacement):
                result = self.check(pattern, replacement)
                self.assertEqual(result.returncode, 0, result.stderr)


if __name__ == "__main__":
    unittest.main()
