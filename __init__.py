"""Design a parcel network from demand data, then prove its cost by routing vehicles."""
