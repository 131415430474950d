"""Runs one job against a trial that roadside init has set up."""

import argparse
import sys
from pathlib import Path

from bulk import ask_about_companies
from messaging import send_letter
from running_list import copy_running_list
from xroad import Provider, ServiceError, XRoadError

JOBS = {"running-list": copy_running_list, "bulk": ask_about_companies, "messaging": send_letter}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("job", choices=JOBS)
    parser.add_argument("security_server", help="its URL, such as https://127.0.0.1:8444")
    parser.add_argument("folder", type=Path, help="the trial's folder")
    args = parser.parse_args()
    provider = Provider(
        security_server=args.security_server,
        provider="DEV/GOV/2/roadside",
        client="DEV/GOV/1/portal",
        folder=args.folder,
    )
    try:
        JOBS[args.job](provider)
    except (XRoadError, ServiceError) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
