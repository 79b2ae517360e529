export const OPERATIONS_API = 'https://api.example.com/operations';
export const RISK_API = 'https://api.example.com/risk';

export const member = (code, fields = {}) => ({
  code,
  name: `Miembro ${code} S.A.`,
  shortName: `Miembro ${code}`,
  nit: '900182389-4',
  membership: 'general',
  status: 'A',
  segments: [{ code: 'DF', startsOn: '2024-03-01' }],
  ...fields,
});

export const paymentAgent = (code, fields = {}) => ({
  ...member(code),
  name: `Agente ${code} S.A.`,
  membership: undefined,
  ...fields,
});

const interactive = (clientId, name, fields = {}) => ({
  clientId,
  name,
  clientSecret: `${clientId}-secret-of-thirty-two-characters-or-more`,
  grantTypes: ['authorization_code', 'refresh_token'],
  redirectUris: [`https://${clientId}.example.com/callback`],
  postLogoutRedirectUris: [`https://${clientId}.example.com/goodbye`],
  apis: [OPERATIONS_API],
  ...fields,
});

const machine = (clientId, fields = {}) => ({
  ...interactive(clientId, clientId),
  grantTypes: ['client_credentials'],
  ...fields,
});

export const applicationOf = { interactive, machine };

export const baseDirectory = {
  segments: [
    { code: 'DF', name: 'Derivados Financieros' },
    { code: 'RV', name: 'Renta Variable' },
  ],
  entities: [
    member('M001', {
      segments: [
        { code: 'DF', startsOn: '2024-03-01' },
        { code: 'RV', startsOn: '2099-01-01' },
      ],
    }),
  ],
  profiles: [
    {
      entity: 'M001',
      name: 'back-office',
      function: 'operations',
      segments: ['DF'],
      permissions: ['operations:manage', 'operations:reconcile'],
    },
    { entity: 'M001', name: 'riesgos', function: 'risk', segments: ['DF'], permissions: ['operations:read'] },
  ],
  apis: [
    { resource: OPERATIONS_API, scopes: ['operations:read', 'operations:write'] },
    { resource: RISK_API, scopes: ['risk:read'] },
  ],
  applications: [
    interactive('portal', 'Portal de prueba'),
    interactive('reports', 'Informes de prueba'),
    machine('batch', { entity: 'M001', apis: [{ resource: OPERATIONS_API, scopes: ['operations:read'] }] }),
  ],
};
