import { baseDirectory, member, paymentAgent } from '../support/directory.js';

const since = (code, fields) => ({ code, startsOn: '2024-03-01', ...fields });

/** Invented entities that read well in a screenshot. */
export const directory = {
  ...baseDirectory,
  entities: [
    member('M001', {
      name: 'Valores del Altiplano S.A. Comisionista de Bolsa',
      shortName: 'Altiplano',
      codes: { bvc: '014', deceval: '2207', dcv: '51-014', sfc: '85-14', cud: '62014', cudPortfolio: '0' },
      segments: [since('DF'), since('RV')],
    }),
    member('M002', {
      name: 'Inversiones Guayacán S.A.',
      shortName: 'Guayacán',
      nit: '900408537-0',
      membership: 'non_clearing',
      segments: [since('DF', { clearingMember: 'M001' })],
    }),
    paymentAgent('PXY9', { name: 'Banco Farallones S.A.', shortName: 'Farallones', nit: '899999068-1' }),
    { code: 'E999', name: 'Autoridad de Supervisión', shortName: 'Supervisión', nit: '899999068-1', status: 'A' },
  ],
};

/** The fields of a person, from "Given names, Surname". */
export function named(name, fields) {
  const [givenNames, firstSurname] = name.split(', ');
  const mailbox = `${givenNames[0]}${firstSurname}`.normalize('NFD').replace(/[^a-z]/gi, '');
  return { givenNames, firstSurname, email: `${mailbox.toLowerCase()}@example.com`, ...fields };
}

/** What the form for a new person asks. */
export const newcomer = (name, documentNumber, fields) =>
  named(name, { documentType: 'CC', documentNumber, ...fields });

export const SYSTEM_ADMIN = { entity: 'CRCC', role: 'system_admin' };
export const MEMBER_ADMIN = { entity: 'M001', role: 'member_admin' };
