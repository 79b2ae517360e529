const approval = { reference: 'Acta 1', on: '2026-03-01' };

export const withdrawalPlan = (fields = {}) => ({
  kind: 'temporary',
  startsOn: '2026-04-01',
  endsOn: '2026-04-03',
  approvals: { accountHolders: approval, clearingMembers: approval, manager: approval },
  ...fields,
});
