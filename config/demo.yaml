# The demo's directory, in the format of `apply`. Every entity and person is invented.
segments:
  - { code: DF, name: Derivados Financieros }
  - { code: RV, name: Renta Variable }

entities:
  - code: M001
    name: Comisionista Andina de Muestra S.A.
    shortName: Andina
    nit: 900.000.101
    registeredOn: 2024-01-15
    membership: general
    status: A
    codes: { bvc: '001', deceval: '410', dcv: '510', sfc: '085-010', cud: '610', cudPortfolio: '0' }
    segments:
      - { code: DF, startsOn: 2024-02-01 }
      - { code: RV, startsOn: 2024-06-03 }
  - code: T9B8
    name: Fiduciaria del Caribe de Muestra S.A.
    shortName: Fiducaribe
    nit: 900.000.102
    registeredOn: 2024-03-04
    status: A
    segments:
      - { code: DF, startsOn: 2024-04-01 }
  - { code: E999, name: Superintendencia de Muestra, shortName: Supermuestra, nit: 900.000.103, status: A }

profiles:
  - {
      entity: M001,
      name: back-office,
      function: operations,
      segments: [DF],
      permissions: [operations:manage, operations:reconcile],
    }
  - { entity: M001, name: riesgos, function: risk, segments: [DF, RV], permissions: [operations:read] }
  - { entity: T9B8, name: consultas, function: operations, segments: [DF], permissions: [third_parties:query] }
  - { entity: E999, name: supervision, function: risk, segments: [DF, RV], permissions: [operations:read] }

users:
  - {
      entity: M001,
      role: member_operator,
      givenNames: Juan Carlos,
      firstSurname: Pérez,
      documentType: CC,
      documentNumber: '1000000101',
      email: jperez@example.com,
      profiles: [back-office],
    }
  - {
      entity: M001,
      role: member_admin,
      givenNames: Ángela,
      firstSurname: Muñoz,
      documentType: CC,
      documentNumber: '1000000102',
      email: amunoz@example.com,
      designationAcceptedOn: 2024-01-15,
    }
  - {
      entity: T9B8,
      role: agent_admin,
      givenNames: María José,
      firstSurname: De la Cruz,
      documentType: CC,
      documentNumber: '1000000103',
      email: mdelacruz@example.com,
      designationAcceptedOn: 2024-03-04,
    }
  - {
      entity: T9B8,
      role: agent_operator,
      givenNames: Andrés,
      firstSurname: Quintero,
      documentType: CE,
      documentNumber: '700104',
      email: aquintero@example.com,
      profiles: [consultas],
    }
  - {
      entity: E999,
      role: authority,
      givenNames: Beatriz,
      firstSurname: Londoño,
      documentType: CC,
      documentNumber: '1000000105',
      email: blondono@example.com,
      profiles: [supervision],
    }
  - {
      entity: CRCC,
      role: system_admin,
      givenNames: Camila,
      firstSurname: Restrepo,
      documentType: CC,
      documentNumber: '1000000106',
      email: crestrepo@example.com,
    }

terminals:
  - { entity: M001, code: '002', addresses: [127.0.0.0/8, '::1'], ports: [4100], profiles: [back-office] }
