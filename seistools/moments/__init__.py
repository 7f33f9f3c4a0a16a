"""The moment engine: mechanisms, centroids and second moments."""
