"""`python -m relaysim` is the `relaysim` command."""

from relaysim.cli import main

if __name__ == "__main__":
    main()
