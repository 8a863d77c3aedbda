"""Why a plant has no plan."""
