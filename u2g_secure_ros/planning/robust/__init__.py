"""The robust method: a free precoder with artificial noise, searched over the whole tether."""
