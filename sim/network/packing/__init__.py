"""Works out routes, berths and distributions in ordinary Python, and packs them for the kernel."""
