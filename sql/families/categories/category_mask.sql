-- Internal: the mask of the sites in a category, given those that meet each edge or word.
create or replace macro category_mask(category, comparison, meeting) as
case
    when comparison = '==' then slot_mask(meeting, category)
    else
        coalesce(slot_mask(meeting, category - 1), ~0::ubigint)
        & (~coalesce(slot_mask(meeting, category), 0::ubigint))
end;
