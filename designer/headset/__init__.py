"""The signal check, and naming the electrodes of a headset on a head map."""
