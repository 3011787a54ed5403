"""`python -m verifdb` is `verifdb`."""

from verifdb.cli import main

main()
