"""Radios that `radio.preset` names. docs/links.md has the address of each source."""

PRESETS: dict[str, dict[str, float]] = {
    # Meshtastic's "Radio Settings": LongFast in Europe has a budget of 153 dB, with 22 dBm and antennas of no gain.
    "lora-mesh": {"mhz": 869.525, "power_dbm": 22, "sensitivity_dbm": -131, "gain_dbi": 0},
    # Motorola's manual of the XTS 5000: 136 to 174 MHz, and 0.20 microvolts (into 50 ohms) for 12 dB SINAD.
    # Its manual of the APX 5000 gives 1 to 6 W in that band, and this is 5 W.
    "vhf-handheld": {"mhz": 155, "power_dbm": 37, "sensitivity_dbm": -121, "gain_dbi": 0},
    # Channel 6, with the 100 mW that Linux's wireless-regdb allows in Germany. The sensitivity is what IEEE 802.11
    # demands at 6 Mb/s, as the WARP project's "Receiver Characterization" quotes it.
    "wifi": {"mhz": 2437, "power_dbm": 20, "sensitivity_dbm": -82, "gain_dbi": 0},
}
