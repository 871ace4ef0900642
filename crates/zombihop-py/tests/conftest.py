import os
import sys

collect_ignore = ["test_unix.py"] if sys.platform == "win32" else []

# Without this, scikit-learn skips one of its estimator checks.
os.environ["SCIPY_ARRAY_API"] = "1"
