"""Tables from the publications, each credited in its reader."""
