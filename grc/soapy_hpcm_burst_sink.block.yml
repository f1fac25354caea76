id: soapy_hpcm_burst_sink
label: HPCM Soapy Burst Sink
category: '[Hybrid Polar Coded Modulation]/Packet Parts'
flags: [python, throttle]

parameters:
- id: device
  label: Device
  dtype: string
  default: driver=lime
- id: sample_rate
  label: Sample Rate
  dtype: real
  default: '1e6'
- id: frequency
  label: Frequency (Hz)
  dtype: real
- id: gain
  label: Gain (dB)
  dtype: real
- id: antenna
  label: Antenna
  dtype: string
  default: ''

inputs:
- label: samples
  domain: stream
  dtype: complex

asserts:
- ${ 'driver=' in device }
- ${ sample_rate > 0 }

templates:
  imports: from gnuradio import hpcm
  make: |-
    hpcm.soapy_burst_sink(${device})
    self.${id}.set_sample_rate(0, ${sample_rate})
    self.${id}.set_frequency(0, ${frequency})
    self.${id}.set_gain(0, ${gain})
    if ${antenna}:
        self.${id}.set_antenna(0, ${antenna})
  callbacks:
  - set_frequency(0, ${frequency})
  - set_gain(0, ${gain})

documentation: |-
  GNU Radio's Soapy sink, set up to follow the Packet Transmitter's burst tags. The stock blocks cannot do that reliably.

  Device names the driver, as in driver=lime. Frequency and gain have no defaults: give values that you may use. An empty antenna keeps the radio's choice.

file_format: 1
