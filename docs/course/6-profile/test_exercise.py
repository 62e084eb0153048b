from lesson import install, play


def check(yours, steps, reply):
    install(yours.PROFILE)
    play(
        f'device peak; power on; move 70um at 5mm/s; move 20um; {steps}; send "P"; expect "{reply}>\\r"'
    )


def test_it_holds_the_peak(yours):
    check(yours, "move 30um", "+00000070")


def test_c_starts_afresh(yours):
    check(yours, 'send "C"; expect ">\\r"; move -50um', "+00000020")


def test_after_a_fault_it_gives_no_peak(yours):
    check(yours, "sensor lifted; sensor ok", "+99999999")
