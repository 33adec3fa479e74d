"""``python -m laplace_simo``."""

from laplace_simo.cli import main

if __name__ == "__main__":
    main()
