-- Internal: an aggregate that gives the 2 x 2 table of cases that said yes or no.
create or replace macro summed_cells(says_yes, happened, cases) as
{
    'h': sum((says_yes and happened)::integer * cases::double),
    'm': sum((not says_yes and happened)::integer * cases::double),
    'f': sum((says_yes and not happened)::integer * cases::double),
    'c': sum((not says_yes and not happened)::integer * cases::double)
};
