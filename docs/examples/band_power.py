"""Prints the power in dB of ci16_le samples on standard input, within 500 kHz of one frequency.

python3 band_power.py SAMPLE_RATE_HZ OFFSET_HZ
"""

import sys

import numpy as np

# Wide enough for 80 ppm between two radios at 5.8 GHz.
REACH_HZ = 500e3

rate_hz, offset_hz = map(float, sys.argv[1:])
samples = np.frombuffer(sys.stdin.buffer.read(), "<i2").astype(float).view(complex)
spectrum = np.fft.fft(samples * np.blackman(len(samples))) / len(samples)
near = np.abs(np.fft.fftfreq(len(samples), 1 / rate_hz) - offset_hz) <= REACH_HZ
print(f"{10 * np.log10(np.sum(np.abs(spectrum[near]) ** 2)):.3f}")
