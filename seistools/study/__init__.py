"""What spans methods: studies, sweeps and their exports."""
