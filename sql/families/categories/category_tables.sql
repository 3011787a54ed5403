-- Internal: an aggregate over the cells of a K x K table that gives two 2 x 2 tables for one
-- category: of being in it, and of being above it. The scores of categories are built from these.
create or replace macro category_tables(category, said, seen, cases) as
{
    'in_category': summed_cells(said = category, seen = category, cases),
    'above': summed_cells(said > category, seen > category, cases)
};
