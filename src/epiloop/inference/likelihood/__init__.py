"""The likelihood of a fixed path, and that of a filter, where something drifts."""
