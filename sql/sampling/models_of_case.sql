-- Internal: the model_set of a pair, among the pairs that the query reads.
create or replace macro models_of_case(model_signature, at_site, at_time, in_report, at_lead) as
bit_xor(model_signature) over (partition by at_site, at_time, in_report, at_lead);
