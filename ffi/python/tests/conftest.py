import os

# skglm runs as plain Python: on problems this small, compiling it would take far longer.
os.environ["NUMBA_DISABLE_JIT"] = "1"
# Without this, check_estimator skips one check.
os.environ["SCIPY_ARRAY_API"] = "1"
