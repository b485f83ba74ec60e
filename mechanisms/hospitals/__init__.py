"""What `xcm`, `bonus` and `rcm` share: pair types, the market, and random maximum matchings.

Reference: Toulis and Parkes, "Design and analysis of multi-hospital kidney exchange mechanisms
using random graphs", Games and Economic Behavior 91 (2015).
"""
