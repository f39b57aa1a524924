"""Running a scenario: on devices, on recordings, or on samples that a program pushes."""
