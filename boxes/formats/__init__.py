"""File formats: recordings, OpenViBE's scenarios, and reports."""
