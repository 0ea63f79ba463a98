%YAML:1.0
---
unfold_Filter:
   version: 1
   lambda: "256,230,200"
   preset: best
   method: auto
   band: "0.57"
   bounds: ""
   band-noise: "0"
   literal: false
   epsilon: ""
   dark-level: "2.5"
   max-fold: "-1"
   signed: false
   centered: false
   overshoot: "0.01"
   black-level: "0"
   bayer: none
   demosaic: false
   fill: true
   double-precision: 1
   keep-members: 0
