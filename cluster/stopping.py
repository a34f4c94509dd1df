"""Make every request to stop a launcher act as one Ctrl-C."""

import signal

_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


def interrupt_on_signals():
    for number in _SIGNALS:
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup
            signal.signal(number, _interrupt)


def ignore_signals():
    """An impatient second Ctrl-C must not cut the cleaning up short."""
    for number in _SIGNALS:
        signal.signal(number, lambda *_: None)


def _interrupt(*_):
    ignore_signals()
    raise KeyboardInterrupt
