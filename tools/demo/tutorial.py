"""Runs the commands of docs/tutorial.md that follow its setup, and can make its pictures again."""
import argparse
import os
import re
import subprocess
from pathlib import Path

import cv2

DOCS = Path(__file__).resolve().parents[2] / "docs"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("programs", type=Path, help="the folder of unfold and unfold_demo")
    parser.add_argument("folder", type=Path, help="where to work")
    parser.add_argument("--pictures", action="store_true", help="write docs/images/tutorial too")
    args = parser.parse_args()
    page = (DOCS / "tutorial.md").read_text()
    _, *steps = re.findall(r"^```sh\n(.*?)^```", page, re.MULTILINE | re.DOTALL)
    args.folder.mkdir(parents=True, exist_ok=True)
    subprocess.run(["bash", "-euxc", "".join(steps)], cwd=args.folder, check=True,
                   env={**os.environ, "PATH": f"{args.programs.resolve()}:{os.environ['PATH']}"})
    for name in re.findall(r"images/tutorial/([\w-]+)\.jpg", page):
        picture = cv2.imread(str(args.folder / f"{name}.png"))
        if picture is None:
            raise SystemExit(f"the tutorial shows {name}.png, but does not make it")
        if args.pictures:
            cv2.imwrite(str(DOCS / f"images/tutorial/{name}.jpg"), picture, [cv2.IMWRITE_JPEG_QUALITY, 82])


if __name__ == "__main__":
    main()
