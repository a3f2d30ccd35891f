"""An infection that stays: its level, and how long it lasts on a box of states."""
