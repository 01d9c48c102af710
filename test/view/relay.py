"""A TCP relay on loopback, between the browser and the page, which a test can stall, delay or cut."""

import queue
import socket
import threading
import time
from contextlib import suppress


class Relay:
    """While ``flowing`` is clear, the page's data is held back. All of it arrives ``delay_s`` late."""

    def __init__(self, page_port):
        self.flowing, self.delay_s = threading.Event(), 0.0
        self.flowing.set()
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._sockets = [self._listener]
        self.address = f"http://127.0.0.1:{self._listener.getsockname()[1]}"
        _start(self._accept, page_port)

    def close(self):
        for each in self._sockets:
            with suppress(OSError):
                each.shutdown(socket.SHUT_RDWR)
            each.close()

    def _accept(self, page_port):
        while True:
            browser, _ = self._listener.accept()
            page, on_the_way = socket.create_connection(("127.0.0.1", page_port)), queue.SimpleQueue()
            self._sockets += [browser, page]
            _start(_read, browser, page.sendall)
            _start(_read, page, lambda data, waiting=on_the_way: waiting.put((time.monotonic(), data)))
            _start(self._deliver, on_the_way, browser)

    def _deliver(self, on_the_way, browser):
        while True:
            sent_s, data = on_the_way.get()
            self.flowing.wait()
            time.sleep(max(0.0, sent_s + self.delay_s - time.monotonic()))
            if not data:
                return browser.shutdown(socket.SHUT_WR)
            browser.sendall(data)


def _read(source, pass_on):
    while data := source.recv(2**16):
        pass_on(data)
    pass_on(b"")


def _start(function, *arguments):
    def run():
        with suppress(OSError):  # the relay was closed
            function(*arguments)

    threading.Thread(target=run, daemon=True).start()
