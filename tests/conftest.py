import signal


def pytest_configure():
    # A background job starts with Ctrl-C ignored, and so would every command that the tests interrupt.
    signal.signal(signal.SIGINT, signal.default_int_handler)
