"""From a recording of a heater and a temperature to a model, and from the model to gains."""
