from lesson import install, play

START = "power on; move 70um at 1mm/s; move 20um at 1mm/s"


def check(yours, steps, reply):
    install(yours.PROFILE)
    play(f'device peak; {START}; {steps}; send "P"; expect "{reply}>\\r"')


def test_it_holds_the_peak(yours):
    check(yours, "move 30um at 1mm/s", "+00000070")


def test_c_starts_afresh(yours):
    check(yours, 'send "C"; expect ">\\r"; move -5um at 1mm/s', "+00000020")


def test_after_a_fault_it_gives_no_peak(yours):
    check(yours, "sensor lifted; sensor ok", "+99999999")
