select {{ mortality.qx('prudent', "'M'", 70) }} as qx
