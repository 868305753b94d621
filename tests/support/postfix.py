"""Debian's Postfix and Dovecot as a prefecture's mail system: instances of our own, on loopback only.

Postfix relays fdma.example.jp to a `LoopbackMailServer`, keeps pref.example.jp in the mailbox that Dovecot serves,
and has no route to anywhere else.
"""

import os
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path
from urllib.parse import quote

import pytest
import trustme

from tests.support.mail_server import LoopbackMailServer

SENDER, PASSWORD = "hub@pref.example.jp", "pass/w0rd 髙"
SIZE_LIMIT = 600_000
_MASTER, _IMAP = Path("/usr/lib/postfix/sbin/master"), Path("/usr/lib/dovecot/imap")
_NOBODY = 65534
_SECONDS_TO_LIVE = 1800  # should the tests be killed

_MAIN = """
compatibility_level = 3.6
queue_directory = {root}/queue
data_directory = {root}/data
maillog_file = /dev/stdout
myhostname = relay.pref.example.jp
inet_interfaces = 127.0.0.1
inet_protocols = ipv4
mynetworks = 127.0.0.0/8
mydestination =
alias_maps =
smtpd_peername_lookup = no
smtp_dns_support_level = disabled
smtp_connection_cache_on_demand = no
default_transport = error:no route leaves this test
transport_maps = inline:{{ fdma.example.jp=smtp:[127.0.0.1]:{onward} }}
virtual_mailbox_domains = pref.example.jp
virtual_mailbox_base = {root}/mail
virtual_mailbox_maps = inline:{{ {sender}=inbox/ }}
virtual_uid_maps = static:{nobody}
virtual_gid_maps = static:{nobody}
message_size_limit = {size}
delay_warning_time = 1s
in_flow_delay = 0
smtpd_helo_restrictions = reject_non_fqdn_helo_hostname, reject_invalid_helo_hostname
smtpd_sender_restrictions = check_sender_access inline:{{ stranger@pref.example.jp=REJECT }}
smtpd_relay_restrictions = permit_mynetworks, permit_sasl_authenticated, reject_unauth_destination
smtpd_tls_chain_files = {root}/server.pem
smtpd_tls_received_header = yes
smtpd_sasl_type = dovecot
smtpd_sasl_path = {root}/auth
"""
_FOR_USERS = "-o mynetworks= -o smtpd_sasl_auth_enable=yes"
_SERVICES = """
127.0.0.1:{relay} inet n - n - - smtpd
127.0.0.1:{submission} inet n - n - - smtpd {users} -o smtpd_tls_security_level=may
127.0.0.1:{clear} inet n - n - - smtpd {users}
127.0.0.1:{smtps} inet n - n - - smtpd {users} -o smtpd_tls_wrappermode=yes
cleanup unix n - n - 0 cleanup
qmgr unix n - n 300 1 qmgr
tlsmgr unix - - n - 1 tlsmgr
rewrite unix - - n - - trivial-rewrite
bounce unix - - n - 0 bounce
defer unix - - n - 0 bounce
trace unix - - n - 0 bounce
flush unix n - n - 0 flush
proxymap unix - - n - - proxymap
smtp unix - - n - - smtp
error unix - - n - - error
retry unix - - n - - error
virtual unix - n n - - virtual
anvil unix - - n - 1 anvil
postlog unix-dgram n - n - 1 postlogd
"""
_DOVECOT = """
base_dir = {root}/dovecot
state_dir = {root}/dovecot-state
log_path = {root}/dovecot.log
listen = 127.0.0.1
protocols = imap
ssl_cert = <{root}/server.pem
ssl_key = <{root}/server.pem
auth_mechanisms = plain login
auth_failure_delay = 0
auth_verbose = yes
mail_location = maildir:{root}/mail/inbox
passdb {{
  driver = passwd-file
  args = {root}/users
}}
userdb {{
  driver = static
  args = uid={nobody} gid={nobody} home={root}/mail
}}
service imap-login {{
  chroot =
  inet_listener imap {{
    port = {imap}
  }}
  inet_listener imaps {{
    port = {imaps}
  }}
}}
service anvil {{
  chroot =
  unix_listener anvil-auth-penalty {{
    mode = 0
  }}
}}
service auth {{
  unix_listener {root}/auth {{
    user = postfix
  }}
}}
"""


def _free_ports(*names):
    with ExitStack() as stack:
        return {name: stack.enter_context(socket.create_server(("127.0.0.1", 0))).getsockname()[1] for name in names}


class MailSystem:
    def __init__(self, root, fdma):
        self.root, self.fdma = root, fdma
        self.ports = _free_ports("relay", "submission", "clear", "smtps", "imap", "imaps")
        self.authority = trustme.CA()
        self.ca_file = root / "authority.pem"

    def url(self, scheme, port, password=PASSWORD):
        login = f"{quote(SENDER, safe='')}:{quote(password, safe='')}@" if password else ""
        return f"{scheme}://{login}127.0.0.1:{self.ports[port]}"

    @property
    def inbox(self):
        """What has come back and nobody has looked at, the oldest first."""
        return [path.read_bytes() for path in sorted((self.root / "mail/inbox/new").glob("*"))]

    @property
    def wrong_passwords(self):
        return (self.root / "dovecot.log").read_text().count("Password mismatch")

    def retry_now(self):
        self._run("postqueue", "-f")

    def reset(self):
        self._run("postsuper", "-d", "ALL")
        for path in self.root.glob("mail/inbox/[nc][eu][wr]/*"):
            path.unlink()
        self.fdma.received.clear()
        self.fdma.refuse.clear()
        self.fdma.data_reply = None

    def _run(self, command, *arguments):
        subprocess.run([f"/usr/sbin/{command}", "-c", self.root, *arguments], check=True, capture_output=True)

    def configure(self):
        root = self.root
        root.chmod(0o755)
        self.authority.cert_pem.write_to_path(self.ca_file)
        self.authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(root / "server.pem")
        values = {"root": root, "onward": self.fdma.port, "sender": SENDER, "nobody": _NOBODY, "size": SIZE_LIMIT}
        for name, text in (("main.cf", _MAIN), ("master.cf", _SERVICES), ("dovecot.conf", _DOVECOT)):
            (root / name).write_text(text.format(**values, **self.ports, users=_FOR_USERS))
            os.utime(root / name, (0, 0))  # Postfix waits for a file that has just been written
        (root / "users").write_text(f"{SENDER}:{{PLAIN}}{PASSWORD}\n")
        for name in ("queue", "mail"):
            (root / name).mkdir()
        shutil.chown(root / "mail", _NOBODY, _NOBODY)
        self._run("postfix", "post-install", "create-missing")

    @contextmanager
    def running(self, port, *command):
        log = self.root / f"{port}.out"
        with log.open("ab") as output, subprocess.Popen(command, stdout=output, stderr=output) as process:
            try:
                deadline = time.monotonic() + 60
                while True:
                    with socket.socket() as probe:
                        if probe.connect_ex(("127.0.0.1", self.ports[port])) == 0:
                            break
                    assert process.poll() is None, log.read_text()
                    assert time.monotonic() < deadline, log.read_text()
                    time.sleep(0.05)
                yield
            finally:
                process.terminate()


@contextmanager
def mail_system():
    if not (_MASTER.exists() and _IMAP.exists()):
        pytest.skip("these tests need Debian's postfix and dovecot-imapd, which are not installed")
    if os.geteuid() != 0:
        pytest.skip("Postfix starts only as root")
    # Not under pytest's folder, which the servers' own users may not enter.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder, LoopbackMailServer() as fdma:
        system = MailSystem(Path(folder), fdma)
        system.configure()
        with (
            system.running("imap", "/usr/sbin/dovecot", "-F", "-c", f"{folder}/dovecot.conf"),
            system.running("relay", _MASTER, "-c", folder, "-s", "-e", str(_SECONDS_TO_LIVE)),
        ):
            yield system
