"""An emulator in real time, behind a pseudo-terminal or a loopback socket."""

import os
import socket
import sys
import time
from contextlib import suppress

from neurochair.eeg.errors import InputError
from neurochair.hardware.emulation.emulator import TICK_MS, Emulator

_CATCH_UP_S = 0.05  # after a longer stall the emulated clock slips, or its watchdog would fire


class _Terminal:
    def __init__(self) -> None:
        if sys.platform == "win32":
            raise InputError("This system has no pseudo-terminals. Pass --socket.")
        import tty

        self._master, self._slave = os.openpty()  # holding the slave lets clients come and go
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        self.port = os.ttyname(self._slave)

    def exchange(self, data: bytes) -> bytes:
        with suppress(BlockingIOError):
            os.write(self._master, data)
        with suppress(BlockingIOError):
            return os.read(self._master, 4096)
        return b""

    def close(self) -> None:
        os.close(self._master)
        os.close(self._slave)


class _Socket:
    def __init__(self, tcp_port: int) -> None:
        self._listener = socket.create_server(("127.0.0.1", tcp_port))
        self._listener.setblocking(False)
        self._client: socket.socket | None = None
        self.port = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"

    def exchange(self, data: bytes) -> bytes:
        """Serves one client at a time, as a serial port does."""
        try:
            if self._client is None:
                self._client = self._listener.accept()[0]
                self._client.setblocking(False)
                self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            elif data:
                self._client.send(data)
            if received := self._client.recv(4096):
                return received
        except BlockingIOError:
            return b""
        except ConnectionError:
            pass
        self._hang_up()
        return b""

    def close(self) -> None:
        self._hang_up()
        self._listener.close()

    def _hang_up(self) -> None:
        if self._client:
            self._client.close()
        self._client = None


class Server:
    """Serves on a pseudo-terminal, or on `tcp_port` of 127.0.0.1 (0 takes any free one).

    An emulator's scanner gets a port of its own, `lidar_port`, of the same kind.
    """

    def __init__(self, emulator: Emulator, tcp_port: int | None = None) -> None:
        self._emulator = emulator
        self._end = _Terminal() if tcp_port is None else _Socket(tcp_port)
        self.port = self._end.port
        self._scanner_end = emulator.scanner and (_Terminal() if tcp_port is None else _Socket(0))
        self.lidar_port = self._scanner_end.port if self._scanner_end else None
        self._start_s = time.perf_counter() - emulator.now_s

    def serve(self, duration_s: float) -> None:
        """Answer clients until the emulator's clock has run on by `duration_s`."""
        emulator = self._emulator
        until_s = emulator.now_s + duration_s
        while emulator.now_s < until_s:
            behind_s = time.perf_counter() - self._start_s - emulator.now_s
            self._start_s += max(behind_s - _CATCH_UP_S, 0.0)
            time.sleep(max(-behind_s, 0.0))
            received = self._end.exchange(emulator.outbound.receive(emulator.now_s))
            emulator.inbound.send(received, emulator.now_s)
            if self._scanner_end and emulator.scanner:
                emulator.scanner.hear(self._scanner_end.exchange(emulator.scanner.take()))
            emulator.advance(TICK_MS / 1000)

    def close(self) -> None:
        self._end.close()
        if self._scanner_end:
            self._scanner_end.close()
