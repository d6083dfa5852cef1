"""`parcelnet roadmap`: which terminal opens or closes in which year."""
