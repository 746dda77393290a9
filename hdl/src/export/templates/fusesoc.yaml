CAPI=2:
# @ORIGIN@
name: "::@PREFIX@:@VERSION@"
description: Phase conjugator for @ELEMENTS@ element(s) of a retrodirective array

filesets:
  rtl:
    file_type: verilogSource-2005
    files:
      - @PREFIX@_core.v
      - @PREFIX@_axi.v
@LINK@  example:
    file_type: verilogSource-2005
    files:
      - @PREFIX@_example.v

targets:
  default:
    description: The modules @PREFIX@_core and @PREFIX@_axi, for a core that depends on this one
    filesets: [rtl]
  lint:
    description: Check the example with Verilator
    filesets: [rtl, example]
    toplevel: @PREFIX@_example
    flow: lint
    flow_options:
      tool: verilator
