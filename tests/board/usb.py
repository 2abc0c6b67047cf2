"""Two USB adapters that Linux has drivers for, played over QEMU's usbredir protocol. Only control transfers occur."""

import struct

from smbus2 import i2c_msg

HELLO, CONNECT, INTERFACES, ENDPOINTS, CONTROL = 0, 1, 4, 5, 100
# The answer to each request that has a packet of its own: configuration, alternate setting, interrupt receiving.
ANSWERS = {
    6: (8, b"\0\1"),
    7: (8, b"\0\1"),
    9: (11, bytes(3)),
    10: (11, bytes(3)),
    15: (17, b"\0\x81"),
    16: (17, b"\0\x81"),
}
CAPABILITIES = 0b1110010  # device version, packet sizes, 64-bit identifiers and 32-bit lengths, all of which xHCI needs
STALLED = 4
SETUP = struct.Struct("<4B3H")


class UsbDevice:
    vendor: int
    product: int
    interface_class = 0xFF
    endpoint_count = 0
    descriptors = b""  # that follow the interface's
    report_descriptor = None

    def __init__(self, send):
        self._write = send
        self._received = b""
        self._header = struct.Struct("<III")
        self._send(HELLO, 0, b"haltere".ljust(64, b"\0") + struct.pack("<I", CAPABILITIES))

    def hear(self, data):
        self._received += data
        while len(self._received) >= (start := self._header.size):
            kind, length, identifier = self._header.unpack_from(self._received)
            if len(self._received) < start + length:
                return
            body, self._received = self._received[start : start + length], self._received[start + length :]
            if kind == HELLO:
                self._header = struct.Struct("<IIQ")
                self._plug_in()
            elif kind == CONTROL:
                self._send(CONTROL, identifier, self._control(body))
            elif kind in ANSWERS:
                self._send(ANSWERS[kind][0], identifier, ANSWERS[kind][1])

    def request(self, number, value, index, length, data):
        """A request of the device's own. None stalls it."""
        raise NotImplementedError

    def _send(self, kind, identifier, body):
        self._write(self._header.pack(kind, len(body), identifier) + body)

    def _plug_in(self):
        types = bytearray(b"\xff" * 32)  # out 0 to 15, then in 0 to 15
        types[0] = types[16] = 0
        types[17] = 3 if self.endpoint_count else 0xFF
        self._send(INTERFACES, 0, struct.pack("<I32x32s64x", 1, bytes((self.interface_class,))))
        self._send(ENDPOINTS, 0, bytes(types) + struct.pack("<32B32x32H", *[32] * 32, *[64] * 32))
        self._send(CONNECT, 0, struct.pack("<B3x3H", 1, self.vendor, self.product, 0x100))

    def _control(self, body):
        endpoint, number, kind, _, value, index, length = SETUP.unpack_from(body)
        if kind & 0x60:
            reply = self.request(number, value, index, length, body[SETUP.size :])
        else:
            reply = self._descriptor(value >> 8) if number == 6 else bytes(2)
        data = (reply or b"")[:length] if kind & 0x80 else b""
        status = STALLED if reply is None else 0
        return SETUP.pack(endpoint, number, kind, status, value, index, len(data) if kind & 0x80 else length) + data

    def _descriptor(self, kind):
        device = struct.pack("<BBH3xB3H3xB", 18, 1, 0x110, 64, self.vendor, self.product, 0x100, 1)
        interface = struct.pack("<BB2xBB3x", 9, 4, self.endpoint_count, self.interface_class) + self.descriptors
        configuration = struct.pack("<BBHBBxBB", 9, 2, 9 + len(interface), 1, 1, 0x80, 10) + interface
        return {1: device, 2: configuration, 0x22: self.report_descriptor}.get(kind)


class I2cAdapter(UsbDevice):
    """An i2c-tiny-usb. `transfer` takes one message, and raises OSError if no chip answers."""

    vendor, product = 0x0403, 0xC631
    FUNCTIONS, SET_DELAY, STATUS = 1, 2, 3

    def __init__(self, send, transfer):
        super().__init__(send)
        self._transfer = transfer
        self._acknowledged = True

    def request(self, number, flags, address, length, data):
        if number == self.FUNCTIONS:
            return struct.pack("<I", 0x0EFF0009)  # plain I2C, and SMBus made from it
        if number in (self.SET_DELAY, self.STATUS):
            return b"\1" if self._acknowledged else b"\2"
        message = i2c_msg.read(address, length) if flags & 1 else i2c_msg.write(address, data)
        try:
            self._transfer(message)
            self._acknowledged = True
        except OSError:
            self._acknowledged = False
        return bytes(message)


class GpioAdapter(UsbDevice):
    """A CP2112, with eight lines. Like a Raspberry Pi's, they stay as they were when their process dies."""

    vendor, product = 0x10C4, 0xEA90
    interface_class = 3
    endpoint_count = 1
    # One vendor's collection with one input report; the driver asks for the others by number.
    report_descriptor = bytes.fromhex("0600ff 0901 a101 8501 953f 7508 1500 26ff00 0901 8102 c0")
    descriptors = struct.pack("<BBHxBBH", 9, 0x21, 0x101, 1, 0x22, len(report_descriptor)) + bytes(
        (7, 5, 0x81, 3, 64, 0, 32)
    )
    GET_REPORT, SET_REPORT = 1, 9
    GET_LINES, SET_LINES, VERSION = 3, 4, 5

    def __init__(self, send, set_line):
        super().__init__(send)
        self._set_line = set_line
        self.reset()

    def reset(self):
        self._reports = {self.VERSION: b"\x0c\2"}
        self._drive(0)

    def request(self, number, value, index, length, data):
        report = value & 0xFF
        if number == self.GET_REPORT:
            return bytes((report,)) + self._reports.get(report, bytes(length))
        if number == self.SET_REPORT and report == self.SET_LINES:
            self._drive(self._reports[self.GET_LINES][0] & ~data[2] | data[1] & data[2])
        elif number == self.SET_REPORT:
            self._reports[report] = data[1:]
        return b""

    def _drive(self, levels):
        self._reports[self.GET_LINES] = bytes((levels,))
        for line in range(8):
            self._set_line(line, bool(levels >> line & 1))
