import cosim


class Tank(cosim.Block):
    """The runs in formats/ name this block, so it must stay as it is. It was interrupted at 6 s."""

    inflow = cosim.Input(unit="m3/s")
    level = cosim.Output(unit="m3")
    full = cosim.Output(start=False)
    interrupt = False

    def start(self):
        self.volume = 0.0

    def step(self, now):
        if self.interrupt and now.time == 6:
            raise KeyboardInterrupt
        self.volume += now.inflow * self.sample_time
        return {"level": self.volume, "full": self.volume > 10}
