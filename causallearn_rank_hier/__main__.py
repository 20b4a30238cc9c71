"""`python -m causallearn_rank_hier` is the `rank-hier` command."""

from .cli import main

if __name__ == "__main__":
    raise SystemExit(main())
