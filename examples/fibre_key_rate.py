"""The certified secret-key capacity of a fibre from 0 to 280 km, on a log axis. Drawing it needs matplotlib."""

import symcap


def link(km):
    """A loss of 0.2 dB/km, dark counts of 1e-6 in each detector, and 2% of dephasing."""
    return symcap.channels.fibre(km, dark=1e-6, dephasing=0.02)


# The folder gets a table, and a certificate for each length. A second run only verifies them.
aim = {"only": "secret-key", "rtol": 1e-2, "time": 7}
rates = symcap.sweep("capacities", link, over="km=0:280:20", output="fibre", plot=None, **aim)
for point in rates.points:
    key = point.intervals["secret-key"]
    print(f"{point.value} km: from {key.lower} to {key.upper} bits per use")

axes = rates.figure(log=True, only="secret-key")
axes.set(xlabel="length of the fibre (km)", ylabel="secret key (bits per channel use)")
axes.figure.savefig("fibre/key_rate.pdf")
