"""Install the hub as a user would, outside the checkout, and run its main job there. `make wheel-check`"""

import argparse
import email
import subprocess
import sys
import tempfile
from pathlib import Path

from tests.support.processes import ROOT, Process


def pip(python, *arguments):
    subprocess.run([python, "-m", "pip", "--quiet", "--disable-pip-version-check", *arguments], check=True)


def install_from_bundle(python, bundle):
    """The steps of docs/how-to/closed-network.md."""
    subprocess.run(["make", "--silent", "bundle", f"BUNDLE={bundle}"], cwd=ROOT, check=True)
    subprocess.run(["sha256sum", "--check", "--quiet", "SHA256SUMS"], cwd=bundle, check=True)
    pip(python, "--isolated", "install", "--no-index", "--find-links", bundle, "sokuho-hub")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--git", action="store_true", help="install the last commit by git+file:// instead of a bundle")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        subprocess.run([sys.executable, "-m", "venv", folder / "venv"], check=True)
        python = folder / "venv" / "bin" / "python"
        if options.git:
            pip(python, "install", "--constraint", ROOT / "constraints.txt", f"git+{ROOT.as_uri()}")
        else:
            install_from_bundle(python, folder / "wheels")

        with Process(folder / "log", "drill", "--port", 0, program=[python.with_name("sokuho")], cwd=folder) as hub:
            hub.wait_for_url()
            client = hub.client(hub.wait_for(r"Token: +(\S+)")[1])
            assert client.get(hub.wait_for(r"Totals: +(\S+)")[1]).json()["figures"]["deaths"]["value"] == 5
            for page in ("/", "/console/main.js", "/docs", "/docs/assets/swagger-ui-bundle.js", "/openapi.json"):
                client.get(page).raise_for_status()
        mail = email.message_from_bytes(max((folder / ".drill" / "mailbox").glob("*.eml")).read_bytes())
        forms = [part.get_payload(decode=True) for part in mail.walk() if part.get_content_type() == "application/pdf"]
        assert forms and b"NotoSansCJK" in forms[0], "the bulletin has no form with the Japanese font in it"
    print(
        f"ok: installed from {'git' if options.git else 'a bundle, with no index'}; totals, console, forms and mail work"
    )


if __name__ == "__main__":
    main()
