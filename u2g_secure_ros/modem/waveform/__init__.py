"""Everything that works on symbols and samples: QAM, OFDM, synchronisation and equalisation."""
