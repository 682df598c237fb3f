"""`python -m posl_core` is the same as `posl`."""

from posl_core.cli import main

main()
