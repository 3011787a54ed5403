-- Internal: the 2 x 2 table of the sites in a bit mask.
create or replace macro mask_cells(sites_mask, says_yes, happened) as
{
    'hits': bit_count(sites_mask & says_yes & happened)::double,
    'misses': bit_count(sites_mask & (~says_yes) & happened)::double,
    'false_alarms': bit_count(sites_mask & says_yes & (~happened))::double,
    'correct_negatives': bit_count(sites_mask & (~(says_yes | happened)))::double
};
