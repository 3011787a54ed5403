import os
import sys

# Container images often turn the bytecode cache off. Each process that a test starts would then
# compile all that it imports, which takes longer than its work.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
sys.dont_write_bytecode = False
