# @ORIGIN@
#
# The clock crossings of @PREFIX@_ad9361, for Vivado. This file has not been through Vivado:
# check with report_cdc that it matches, and that nothing else crosses.
#
# A word holds still while its toggle passes two flip-flops, so it has two periods of the clock that
# copies it. 6 ns leaves a margin with both clocks up to 250 MHz.
#
# Do not also put the two clocks in asynchronous groups, or set false paths between them. Either
# would override these limits.

set_property ASYNC_REG TRUE [get_cells -hier -filter {NAME =~ *tritone_crossing/far_sync_*_reg*}]
set_property ASYNC_REG TRUE [get_cells -hier -filter {NAME =~ *tritone_crossing/near_sync_*_reg*}]

# From s_axi_aclk to l_clk.
set_max_delay -datapath_only 6.0 \
    -from [get_cells -hier -filter {NAME =~ *tritone_crossing/near_toggle_reg*}] \
    -to [get_cells -hier -filter {NAME =~ *tritone_crossing/far_sync_0_reg*}]
set_max_delay -datapath_only 6.0 \
    -from [get_cells -hier -filter {NAME =~ *tritone_crossing/near_word_reg*}] \
    -to [get_cells -hier -filter {NAME =~ *tritone_crossing/far_copy_reg*}]

# From l_clk to s_axi_aclk.
set_max_delay -datapath_only 6.0 \
    -from [get_cells -hier -filter {NAME =~ *tritone_crossing/far_toggle_reg*}] \
    -to [get_cells -hier -filter {NAME =~ *tritone_crossing/near_sync_0_reg*}]
set_max_delay -datapath_only 6.0 \
    -from [get_cells -hier -filter {NAME =~ *tritone_crossing/far_word_reg*}] \
    -to [get_cells -hier -filter {NAME =~ *tritone_crossing/near_copy_reg*}]
