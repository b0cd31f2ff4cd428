"""``python -m eig3x3u``: run a program under the patch."""

from ._runner.launch import main

if __name__ == "__main__":
    main()
