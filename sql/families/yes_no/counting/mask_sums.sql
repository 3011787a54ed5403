-- Internal: an aggregate that sums mask_cells.
create or replace macro mask_sums(sites_mask, says_yes, happened) as
{
    'hits': sum(mask_cells(sites_mask, says_yes, happened)['hits']),
    'misses': sum(mask_cells(sites_mask, says_yes, happened)['misses']),
    'false_alarms': sum(mask_cells(sites_mask, says_yes, happened)['false_alarms']),
    'correct_negatives': sum(mask_cells(sites_mask, says_yes, happened)['correct_negatives'])
};
