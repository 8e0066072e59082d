"""The parts of the `refine` stage: find, follow and sort the beats."""
