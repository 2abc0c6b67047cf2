"""What the science payload sees: navigation satellites, the ionosphere, and the field at the boom."""
