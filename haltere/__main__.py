"""The `haltere` command. The launcher comes first, before anything is imported that it has not checked."""

import gc
import sys


def main() -> None:
    if sys.argv[1:2] == ["fly"]:
        from haltere.tools.onboard.launcher.launcher import launch

        launch(sys.argv[1:])
        gc.disable()  # the start leaves little garbage, and the loop collects its own between cycles
    from haltere.tools import cli

    cli.main()


if __name__ == "__main__":
    main()
