"""`python -m ldpcsim` is the `ldpcsim` command."""

from ldpcsim.cli import main

if __name__ == "__main__":
    main()
