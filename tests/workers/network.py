"""Machines as network namespaces on one bridge, with no route to anywhere else."""

import ctypes
import ipaddress
import json
import os
import re
import secrets
import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path

CLONE_NEWNET = 0x40000000
STRACE = ["strace", "-f", "--seccomp-bpf", "-qq", "-e", "signal=none"]
ENDPOINT = re.compile(r'sin6?_port=htons\((\d+)\)[^}]*?inet_(?:addr\(|pton\(AF_INET6, )"([^"]+)"')


def ip(*words):
    return subprocess.run(["ip", *words], check=True, capture_output=True, text=True).stdout


class Network:
    @staticmethod
    def obstacle():
        if os.geteuid() != 0:
            return "making network namespaces needs root"
        for tool, package in (("ip", "iproute2"), ("strace", "strace")):
            if not shutil.which(tool):
                return f"{package} is not installed"
        if subprocess.run(["unshare", "--net", "--mount", "true"], check=False).returncode:
            return "this machine does not allow network namespaces"
        return None

    def __init__(self, lab):
        self._lab = lab
        self._tag = f"ldpcsim-{secrets.token_hex(4)}"
        self._spaces = []
        self.addresses = {}
        self._hosts = lab.folder / "hosts"
        self._hosts.write_text("127.0.0.1 localhost\n")
        # A name that is looked up shows in the trace as port 53 on loopback.
        self._resolver = lab.folder / "resolv.conf"
        self._resolver.write_text("nameserver 127.0.0.1\n")
        self._switch = self._add_space("switch")
        ip("-n", self._switch, "link", "add", "bridge0", "up", "type", "bridge")

    def add(self, name, connected=True):
        space = self._add_space(name)
        if connected:
            address = self.addresses[name] = f"10.77.0.{len(self.addresses) + 1}"
            port = self._port(name)
            peer = ["peer", "name", "eth0", "netns", space]
            ip("-n", self._switch, "link", "add", port, "type", "veth", *peer)
            ip("-n", self._switch, "link", "set", port, "master", "bridge0", "up")
            ip("-n", space, "address", "add", f"{address}/24", "dev", "eth0")
            ip("-n", space, "link", "set", "eth0", "up")
            with self._hosts.open("a") as hosts:
                print(address, name, file=hosts)

    def start(self, name, *words, traced=False, **variables):
        script = 'mount --bind "$0" /etc/hosts && mount --bind "$1" /etc/resolv.conf && shift'
        prefix = ["ip", "netns", "exec", f"{self._tag}-{name}", "sh", "-c"]
        prefix += [f'{script} && exec "$@"', self._hosts, self._resolver]
        if traced:
            trace = self._lab.folder / f"{secrets.token_hex(4)}.trace"
            prefix += [*STRACE, "-e", "trace=connect,bind,sendto,sendmmsg", "-o", trace]
        return self._lab.start(*words, prefix=prefix, **variables)

    def endpoints(self, *calls):
        """Each (address, port) that the traced commands gave to these system calls."""
        found = set()
        for trace in self._lab.folder.glob("*.trace"):
            for line in trace.read_text().splitlines():
                if any(f" {call}(" in line for call in calls):
                    for port, text in ENDPOINT.findall(line):
                        found.add((ipaddress.ip_address(text.removeprefix("::ffff:")), int(port)))
        return found

    def cut(self, name):
        """Packets vanish, and neither end is told."""
        ip("-n", self._switch, "link", "set", self._port(name), "nomaster")

    def mend(self, name):
        ip("-n", self._switch, "link", "set", self._port(name), "master", "bridge0")

    def bytes_received(self, name):
        (link,) = json.loads(ip("-n", f"{self._tag}-{name}", "-j", "-s", "link", "show", "eth0"))
        return link["stats64"]["rx"]["bytes"]

    @contextmanager
    def inside(self, name):
        """Sockets that this thread opens belong to that machine."""
        setns = ctypes.CDLL(None).setns
        with (
            Path("/proc/thread-self/ns/net").open() as home,
            Path(f"/run/netns/{self._tag}-{name}").open() as away,
        ):
            assert setns(away.fileno(), CLONE_NEWNET) == 0
            try:
                yield
            finally:
                assert setns(home.fileno(), CLONE_NEWNET) == 0

    def close(self):
        for space in self._spaces:
            ip("netns", "delete", space)

    def _add_space(self, name):
        space = f"{self._tag}-{name}"
        ip("netns", "add", space)
        self._spaces.append(space)
        ip("-n", space, "link", "set", "lo", "up")
        return space

    def _port(self, name):
        return f"port{list(self.addresses).index(name)}"
