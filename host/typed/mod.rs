//! Files that people type: plans, scenarios, calibrations and TEC series.
