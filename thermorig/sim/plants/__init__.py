"""Energy and mass balances, one plant a rig."""
