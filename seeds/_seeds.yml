seeds:
  - name: seed_mortality__dav2004r_base
    description: >
      DAV 2004 R, base tables of 1999: q by age, first and second order, aggregate and ultimate.
      From Pasdika and Wolff (2005), Coping with Longevity, appendix A.
  - name: seed_mortality__dav2004r_trend
    description: DAV 2004 R, the trend functions F(x). From the same paper, appendix B.
  - name: seed_mortality__dav2008t
    description: DAV 2008 T, as printed in Sauvé's thesis on an experience table for a German credit life portfolio.
