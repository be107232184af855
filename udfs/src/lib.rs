//! Exact map overlay in SQL.
