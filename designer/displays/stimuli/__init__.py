"""The widgets that flash, flicker or present stimuli, and mark when they did."""
