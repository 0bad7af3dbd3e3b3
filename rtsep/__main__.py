"""`python -m rtsep`."""

from rtsep.cli.main import main

if __name__ == "__main__":
    main()
