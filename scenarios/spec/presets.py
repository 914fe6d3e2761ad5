"""Radios that `radio.preset` names. docs/ground.md gives the source of each figure."""

PRESETS: dict[str, dict[str, float]] = {
    "lora-mesh": {"mhz": 869.525, "power_dbm": 22, "sensitivity_dbm": -131, "gain_dbi": 0},
    "vhf-handheld": {"mhz": 155, "power_dbm": 37, "sensitivity_dbm": -119, "gain_dbi": 0},
    "wifi": {"mhz": 2437, "power_dbm": 20, "sensitivity_dbm": -82, "gain_dbi": 0},
}
