"""The time-function engine: from records to moment-rate functions and slip."""
