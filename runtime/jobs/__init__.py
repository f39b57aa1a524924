"""Jobs: a scenario together with the recordings and the model that it is used with."""
